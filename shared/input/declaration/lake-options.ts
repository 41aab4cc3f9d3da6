/** The keys of a table file that concern Delta and Iceberg tables. */
export const LAKE_OPTIONS = {};
