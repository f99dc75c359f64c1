<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.282 8.3.2.5: what became of a PUBLISH. -->
<scenario name="data-notify">
  <send><![CDATA[
    NOTIFY {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} NOTIFY
    Contact: <sip:data-notifier@{{core}}>
    Event: presence
    Subscription-State: active;expires={{granted}}
    Content-Type: application/pidf+xml
    Content-Length: [len]

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:pi="urn:3gpp:ns:mcdataPresInfo:1.0" entity="{{data_id}}">
    <tuple id="{{client_id}}"><status>{{groups}}</status></tuple>
    <pi:p-id>{{p_id}}</pi:p-id>
    </presence>
  ]]></send>
  <recv response="200"/>
</scenario>
