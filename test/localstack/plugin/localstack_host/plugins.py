"""The entry points. They import lazily, because LocalStack loads them before its services."""

import os
from types import SimpleNamespace

from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from localstack.services.plugins import Service, aws_provider


class ProcessExecutorPlugin(RuntimeExecutorPlugin):
    name = "process"

    def load(self, *args, **kwargs):
        from .executor import ProcessExecutor

        return ProcessExecutor


@aws_provider(api="dynamodb", name="external")
def external_dynamodb():
    """LocalStack's DynamoDB provider, in front of the server at DYNAMODB_BACKEND_URL."""
    from localstack.aws.api import CommonServiceException
    from localstack.aws.forwarder import AwsRequestProxy, HttpFallbackDispatcher
    from localstack.services.dynamodb.provider import DynamoDBProvider

    url = os.environ["DYNAMODB_BACKEND_URL"]

    class Provider(DynamoDBProvider):
        @staticmethod
        def _new_dynamodb_server():
            return SimpleNamespace(
                url=url,
                proxy=AwsRequestProxy(url),
                start_dynamodb=lambda: True,
                stop_dynamodb=lambda: None,
            )

        def forward_request(self, context, service_request=None):
            # The provider keeps replicas itself when its backend answers with exactly this error.
            if "ReplicaUpdates" in context.service_request:
                raise CommonServiceException("ValidationException", "Nothing to update")
            return super().forward_request(context, service_request)

    return Service.for_provider(
        Provider(),
        dispatch_table_factory=lambda provider: HttpFallbackDispatcher(provider, provider.get_forward_url),
    )
