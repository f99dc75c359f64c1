<?xml version="1.0" encoding="UTF-8"?>
<!-- RFC 4028 7.4, 9: the server refreshes a session. -->
<scenario name="refresh-session">
  <send><![CDATA[
    UPDATE {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} UPDATE
    Contact: <{{call}}>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Supported: timer
    Session-Expires: {{interval}};refresher=uac
    {{headers}}
    Content-Length: 0
  ]]></send>
  <recv response="200">
    <action>
      <ereg check_it="true" assign_to="_" regexp="\nSession-Expires: {{interval}};refresher=uac\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nRequire: [^\r]*timer"/>
    </action>
  </recv>
  <Reference variables="_"/>
</scenario>
