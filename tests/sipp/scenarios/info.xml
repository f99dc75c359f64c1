<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 6.3.3.1.18, RFC 6086: the server says what it made of a request for an urgent call. -->
<scenario name="info">
  <send><![CDATA[
    INFO {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} INFO
    Info-Package: g.3gpp.mcptt-info
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Disposition: Info-Package
    Content-Length: [len]

    {{body}}
  ]]></send>
  <recv response="200"/>
</scenario>
