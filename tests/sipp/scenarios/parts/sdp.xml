v=0
o=- 1 {{cseq}} IN IP4 {{ip}}
s=-
c=IN IP4 {{ip}}
t=0 0
m=audio {{speech_port}} RTP/AVP {{payload_type}}
i=speech
a=rtpmap:{{payload_type}} {{encoding}}
{{direction}}
{{floor}}
