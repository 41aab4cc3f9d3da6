// Loaded on demand. Naming the two exports lets a bundle leave out the rest of a very large client.
export { GetTableCommand, GlueClient } from '@aws-sdk/client-glue';
