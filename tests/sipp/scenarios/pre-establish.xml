<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 8.2.1, 8.2.2: a pre-established session. -->
<scenario name="pre-establish">
  <recv request="INVITE">
    <action>
      <ereg check_it="true" assign_to="_" regexp="^INVITE {{session_service}} SIP/2.0\r"/>
      {{>invite}}
      <ereg check_it="true" assign_to="_" regexp="\nContact: [^\r]*&gt;[^\r]*;\+g.3gpp.mcptt[;\r]"/>
      <!-- RFC 8839 -->
      <ereg check_it="true" assign_to="_" regexp="\na=ice-ufrag:[A-Za-z0-9+/]{4,}\r"/>
      <ereg check_it="true" assign_to="_" regexp="\na=ice-pwd:[A-Za-z0-9+/]{22,}\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nm=audio .*\na=candidate:[^ ]+ 1 (UDP|udp) [^\r]* typ host.*\nm=application .*\na=candidate:"/>
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:session-{{tag}}@{{core}}>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Require: timer
    Session-Expires: {{interval}};refresher=uac
    Supported: tdialog, norefersub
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
  <recv request="ACK">
    <action>
      <!-- RFC 3261 13.2.2.4 -->
      <ereg check_it="true" assign_to="_" regexp="^ACK sip:session-{{tag}}@{{core}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nTo: [^\r]*;tag={{tag}}\r"/>
    </action>
  </recv>
  <Reference variables="_"/>
</scenario>
