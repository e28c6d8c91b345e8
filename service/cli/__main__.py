from fabsched.service.cli import main

main()
