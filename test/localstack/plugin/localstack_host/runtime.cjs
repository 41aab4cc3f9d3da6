// Serves a function's invocations: one JSON line in and one out, on the socket inherited from the executor.
const { Socket } = require('node:net');
const { join } = require('node:path');
const { createInterface } = require('node:readline');

const { _HANDLER, LAMBDA_TASK_ROOT, AWS_LAMBDA_FUNCTION_NAME, AWS_LAMBDA_FUNCTION_TIMEOUT } = process.env;
const [, file, exported] = /(.+)\.(.+)/.exec(_HANDLER);

async function invoke(request) {
  const deadline = Date.now() + AWS_LAMBDA_FUNCTION_TIMEOUT * 1000;
  const context = {
    awsRequestId: request['invoke-id'],
    invokedFunctionArn: request['invoked-function-arn'],
    functionName: AWS_LAMBDA_FUNCTION_NAME,
    getRemainingTimeInMillis: () => deadline - Date.now(),
  };
  try {
    const handler = require(join(LAMBDA_TASK_ROOT, file))[exported];
    const result = await handler(JSON.parse(request.payload || '{}'), context);
    return { error: false, body: JSON.stringify(result ?? null) };
  } catch (error) {
    console.error(error);
    return { error: true, body: JSON.stringify({ errorType: error?.name, errorMessage: error?.message }) };
  }
}

const channel = new Socket({ fd: Number(process.argv[2]) });
createInterface({ input: channel })
  .on('line', async (line) => channel.write(`${JSON.stringify(await invoke(JSON.parse(line)))}\n`))
  .on('close', () => process.exit());
