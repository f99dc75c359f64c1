<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 10.1.1.2.1.3 to 10.1.1.2.1.5: the console makes a running call urgent, or normal again. -->
<scenario name="change-call">
  <recv request="INVITE">
    <action>
      <ereg check_it="true" assign_to="_" regexp="^INVITE {{call}} SIP/2.0\r"/>
      {{>request}}
      {{>feature-tags}}
      {{>sdp}}
      {{>info}}
      <ereg check_it="true" assign_to="_" regexp="&lt;session-type&gt;{{session_type}}&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;mcptt-request-uri[^&gt;]*&gt;\s*&lt;mcpttURI&gt;{{group}}&lt;/"/>
      {{urgency}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    {{focus}}
    Require: timer
    Session-Expires: {{interval}};refresher=uac
    Content-Type: application/sdp
    {{headers}}
    Content-Length: [len]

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
  ]]></send>
  <recv request="ACK"/>
  <Reference variables="_"/>
</scenario>
