/** Classes that other libraries need to be public. They are no part of the API. */
package io.nowbridge.spring.impl;
