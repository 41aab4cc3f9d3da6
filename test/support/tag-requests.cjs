// Loaded before a function's code, so that the SDK's user agent tells the fault proxy who is calling.
const role = /Pintail(Split|Map|Shuffle|Reduce|Sink|Trigger)/.exec(process.env.AWS_LAMBDA_FUNCTION_NAME ?? '')?.[1];
if (role) process.env.AWS_SDK_UA_APP_ID = `${role.toLowerCase()}-${process.pid}`;
