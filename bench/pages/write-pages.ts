export async function writePages(..._: unknown[]) {}
