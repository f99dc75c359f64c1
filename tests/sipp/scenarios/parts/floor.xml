m=application {{floor_port}} udp MCPTT
a=fmtp:MCPTT mc_queueing;mc_priority=5;mc_floor_ssrc=424242{{floor_options}}
