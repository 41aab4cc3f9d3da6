# LocalStack, for `PINTAIL_TEST_ENDPOINT=http://127.0.0.1:4566 npm run test:localstack`. See docs/local-testing.md.
services:
  localstack:
    image: localstack/localstack:4.14.0 # The last release that needs no account.
    ports:
      - 127.0.0.1:4566:4566
    environment:
      DISABLE_EVENTS: "1"
      SKIP_SSL_CERT_DOWNLOAD: "1"
      LAMBDA_RUNTIME_ENVIRONMENT_TIMEOUT: "120"
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock # LocalStack starts a container for each function.
