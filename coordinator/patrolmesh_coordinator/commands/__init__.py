"""One module per `patrolmesh` subcommand, each with a `command`."""
