// Loaded before a function's code. It refuses a laxer home than Lambda's, and makes the working directory unwritable.
const assert = require('node:assert');
const { existsSync } = require('node:fs');
const { createRequire } = require('node:module');

assert.equal(process.env.HOME, undefined);
assert.throws(() => createRequire(`${process.env.LAMBDA_TASK_ROOT}/index.js`).resolve('zod'));
// Not even root can write to /proc.
process.chdir(existsSync('/proc/self') ? '/proc' : '/');
