"""SIPp plays the server, from scenarios that follow the specifications and share nothing with the product."""
