from patrolmesh_agent.cli import main

main()
