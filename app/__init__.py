"""The cvcore service: HTTP, command line, store and jobs. Not a public Python interface."""
