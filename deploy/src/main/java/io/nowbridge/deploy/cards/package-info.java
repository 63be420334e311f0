/**
 * The sample card game, which {@code deploy/run --cards} starts. Read {@code Wallet} and {@code
 * Table} for how chips move, {@code Dealer} for hands, turns and bots, and {@code Game} for the
 * rules.
 */
package io.nowbridge.deploy.cards;
