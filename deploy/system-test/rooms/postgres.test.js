// Needs: postgresql
import { startPostgres } from "../support/index.js";
import { describeRooms } from "./suite.js";

describeRooms("PostgreSQL", startPostgres);
