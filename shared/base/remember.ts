const MOST_ANSWERS = 5000;
/** A longer question is a whole query, which is seldom asked twice. */
const LONGEST_QUESTION = 4000;

/**
 * Keeps DuckDB's answers to questions that no table has a part in, such as the type of an expression. A query is
 * planned again for each wave, and asks the same hundreds of questions each time. So do the tasks of a stage.
 */
export function remembered<T>(): (question: string, ask: () => Promise<T>) => Promise<T> {
  const answers = new Map<string, T>();
  return async (question, ask) => {
    const answer = answers.get(question) ?? (await ask());
    if (answers.size >= MOST_ANSWERS) answers.clear();
    if (question.length <= LONGEST_QUESTION) answers.set(question, answer);
    return answer;
  };
}
