<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 6.2.6: the server ends a call. -->
<scenario name="hang-up">
  <send><![CDATA[
    BYE {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} BYE
    {{headers}}
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
