import { describeRooms } from "./suite.js";

describeRooms("Hazelcast");
