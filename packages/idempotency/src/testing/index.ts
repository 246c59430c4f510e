export { type StoreContractOptions, testStoreContract } from "./contract.js";
