/** Annotations that only the compiler reads. There is one so far, {@code GuardedBy}. */
package io.nowbridge.impl.annotation;
