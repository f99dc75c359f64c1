<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.282 9.2.2.4.1.1, 12.2.3: a message or reports for the console. The body is binary, so it comes from a file. -->
<scenario name="data-deliver">
  <send><![CDATA[
    MESSAGE {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} MESSAGE
    Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require;explicit
    P-Asserted-Identity: <{{data_service}}>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds
    Content-Type: multipart/mixed;boundary=edge
    Content-Length: [len]

    [file name="{{file}}"]
  ]]></send>
  <recv response="200"/>
</scenario>
