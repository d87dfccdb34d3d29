"""The web page and the Prometheus metrics. They show the fleet and command nothing."""

DEFAULT_HTTP_HOST = "127.0.0.1"
DEFAULT_HTTP_PORT = 8080
