<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 6.3.3.1.11, 6.3.3.1.20, 6.3.2.4: the server tells of an emergency, confirms one, or tells of an area. -->
<scenario name="notice">
  <send><![CDATA[
    MESSAGE {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} MESSAGE
    Accept-Contact: *;+g.3gpp.mcptt;require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    P-Asserted-Identity: <{{service}}>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Content-Type: {{content_type}}
    Content-Length: [len]

    {{body}}
  ]]></send>
  <recv response="200"/>
</scenario>
