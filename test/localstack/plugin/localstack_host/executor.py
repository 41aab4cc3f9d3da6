"""Runs each Lambda execution environment as one Node process on the host."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from localstack.services.lambda_.invocation.lambda_models import InvocationResult
from localstack.services.lambda_.invocation.runtime_executor import RuntimeExecutor

RUNTIME = Path(__file__).with_name("runtime.cjs")
INHERITED = ("PATH", "AWS_EC2_METADATA_DISABLED", "AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED")


class ProcessExecutor(RuntimeExecutor):
    process = None

    @classmethod
    def prepare_version(cls, function_version):
        config = function_version.config
        for part in (config, *(config.layers or [])):
            part.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version):
        pass  # LocalStack removes the code that it unzipped.

    def start(self, env_vars):
        config = self.function_version.config
        layers = [layer.code.get_unzipped_code_location() for layer in reversed(config.layers or [])]
        self.scratch = tempfile.mkdtemp(prefix="function-")
        self.log = tempfile.TemporaryFile("a+", errors="replace")
        self.env = {
            **{name: str(value) for name, value in env_vars.items()},
            **{name: os.environ[name] for name in INHERITED},
            "LAMBDA_TASK_ROOT": str(config.code.get_unzipped_code_location()),
            "NODE_PATH": os.pathsep.join(f"{layer}/nodejs/node_modules" for layer in layers),
            "TMPDIR": self.scratch,
        }

    def invoke(self, payload):
        if not self.process or self.process.poll() is not None:
            self._spawn()
        timeout = self.function_version.config.timeout
        self.channel.settimeout(timeout)
        try:
            self.channel.sendall(json.dumps(payload).encode() + b"\n")
            reply = json.loads(self.replies.readline())
        except TimeoutError:
            reply = self._crash("Sandbox.Timedout", f"Task timed out after {timeout:.2f} seconds")
        except (OSError, ValueError):
            reply = self._crash("Runtime.ExitError", "Runtime exited")
        return InvocationResult(payload["invoke-id"], reply["body"].encode(), reply["error"], self.get_logs())

    def stop(self):
        self._kill()
        shutil.rmtree(self.scratch, ignore_errors=True)

    def get_logs(self):
        self.log.seek(0)
        text = self.log.read()
        self.log.truncate(0)
        return text

    def get_address(self):
        return "127.0.0.1"

    def get_endpoint_from_executor(self):
        return "127.0.0.1"

    def get_runtime_endpoint(self):
        return ""

    def _spawn(self):
        self.channel, theirs = socket.socketpair()
        self.replies = self.channel.makefile(encoding="utf-8")
        with theirs:
            self.process = subprocess.Popen(
                ["node", RUNTIME, str(theirs.fileno())],
                env=self.env,
                cwd=self.env["LAMBDA_TASK_ROOT"],
                stdin=subprocess.DEVNULL,
                stdout=self.log,
                stderr=self.log,
                pass_fds=[theirs.fileno()],
            )

    def _crash(self, kind, message):
        self._kill()
        return {"error": True, "body": json.dumps({"errorType": kind, "errorMessage": message})}

    def _kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
