/** A shared to-do list. Start at {@code Main}, and then read {@code Board}, which is its room. */
package com.example.todo;
