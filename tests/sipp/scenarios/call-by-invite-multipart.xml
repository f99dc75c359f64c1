<?xml version="1.0" encoding="UTF-8"?>
<!-- As openMCX answers: a session interval of 90 s, and the SDP as one part of several. -->
<scenario name="call-by-invite-multipart">
  <recv request="INVITE">
    <action>
      <ereg check_it="true" assign_to="_" regexp="^INVITE {{service}} SIP/2.0\r"/>
      {{>invite}}
      {{>feature-tags}}
      {{>info}}
      <ereg check_it="true" assign_to="_" regexp="&lt;session-type&gt;{{session_type}}&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;mcptt-request-uri[^&gt;]*&gt;\s*&lt;mcpttURI&gt;{{group}}&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;mcptt-client-id[^&gt;]*&gt;\s*&lt;mcpttString&gt;{{client_id}}&lt;/"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="mcptt-calling-user-id"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="\nResource-Priority:"/>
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
    Contact: <{{call}}>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Require: timer
    Session-Expires: 90;refresher=uac
    Content-Type: multipart/mixed;boundary=part
    {{headers}}
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <?xml version="1.0" encoding="UTF-8"?>
    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>prearranged</session-type>
    <mcptt-calling-group-id type="Normal"><mcpttURI>{{group}}</mcpttURI></mcptt-calling-group-id>
    </mcptt-Params></mcpttinfo>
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

    --part--
  ]]></send>
  <recv request="ACK">
    <action>
      <!-- RFC 3261 13.2.2.4 -->
      <ereg check_it="true" assign_to="_" regexp="^ACK {{call}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nTo: [^\r]*;tag={{tag}}\r"/>
    </action>
  </recv>
  <Reference variables="_"/>
</scenario>
