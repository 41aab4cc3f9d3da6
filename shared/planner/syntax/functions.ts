/** What the planner must know of DuckDB's functions. A test holds these lists to the pinned version's catalogue. */

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

export const AGGREGATES = words(`
  any_value approx_count_distinct approx_quantile approx_top_k arbitrary arg_max arg_max_null arg_max_nulls_last
  arg_min arg_min_null arg_min_nulls_last argmax argmin array_agg avg bit_and bit_or bit_xor bitstring_agg bool_and
  bool_or corr count count_if count_star countif covar_pop covar_samp entropy favg first fsum group_concat histogram
  histogram_exact kahan_sum kurtosis kurtosis_pop last list listagg mad max max_by mean median min min_by mode product
  quantile quantile_cont quantile_disc regr_avgx regr_avgy regr_count regr_intercept regr_r2 regr_slope regr_sxx
  regr_sxy regr_syy reservoir_quantile sem skewness stddev stddev_pop stddev_samp string_agg sum sum_no_overflow
  sumkahan var_pop var_samp variance
  geomean geometric_mean json_group_array json_group_object json_group_structure wavg weighted_avg`);

/** In a select list, these turn one row into many. */
export const UNNESTING = words('unnest unlist generate_subscripts regexp_split_to_table');

export const TAKES_LAMBDA = words(`
  apply array_apply array_filter array_reduce array_transform filter list_apply list_filter list_reduce list_transform
  reduce`);

/** Their value changes from call to call, or from task to task. */
export const CHANCE = words(`
  random uuid uuidv4 uuidv7 gen_random_uuid setseed nextval currval stats current_query current_query_id
  current_connection_id current_transaction_id txid_current`);

/** The table functions that make rows from their arguments alone. */
export const TABLE_FUNCTIONS = words('generate_series json_each json_tree range repeat repeat_row unnest');
