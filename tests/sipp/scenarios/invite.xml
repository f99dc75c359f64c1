<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 10.1.1.2.1.2, 6.3.2.2.3: the server invites the console to a call. Within a pre-established session
     it is the re-INVITE of 10.1.1.2.2.2. -->
<scenario name="invite">
  <send><![CDATA[
    INVITE {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} INVITE
    Contact: <{{call}}>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Accept-Contact: *;+g.3gpp.mcptt;require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Answer-Mode: {{answer_mode}}
    Supported: timer, tdialog, norefersub
    Session-Expires: {{interval}}
    Content-Type: multipart/mixed;boundary=part
    {{headers}}
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 {{cseq}} IN IP4 {{ip}}
    s=-
    c=IN IP4 {{ip}}
    t=0 0
    m=audio {{speech_port}} RTP/AVP {{payload_type}}
    i=speech
    a=rtpmap:{{payload_type}} AMR-WB/16000
    m=application {{floor_port}} udp MCPTT
    a=fmtp:MCPTT mc_queueing;mc_priority=5;mc_floor_ssrc=424242{{floor_options}}

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <?xml version="1.0" encoding="UTF-8"?>
    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>prearranged</session-type>
    <mcptt-request-uri type="Normal"><mcpttURI>{{mcptt_id}}</mcpttURI></mcptt-request-uri>
    <mcptt-calling-user-id type="Normal"><mcpttURI>{{caller}}</mcpttURI></mcptt-calling-user-id>
    <mcptt-calling-group-id type="Normal"><mcpttURI>{{group}}</mcpttURI></mcptt-calling-group-id>
    {{indications}}
    </mcptt-Params></mcpttinfo>
    {{ending}}
  ]]></send>
  <recv response="200" rrs="true">
    <action>
      {{>accepted}}
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    [last_To:]
    Call-ID: [call_id]
    CSeq: {{cseq}} ACK
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
