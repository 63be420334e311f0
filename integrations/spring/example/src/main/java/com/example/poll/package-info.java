/** A live poll on Spring Boot. Start at {@code Poll}, which is its room. */
package com.example.poll;
