# The client library, the command and the examples.
