<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 11.1.1.4.2 8): the server ends a call, and says why. -->
<scenario name="hang-up-with-reason">
  <send><![CDATA[
    BYE {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} BYE
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    {{body}}
  ]]></send>
  <recv response="200"/>
</scenario>
