<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 9.2.2.2.5: what became of a PUBLISH. -->
<scenario name="notify-affiliation">
  <send><![CDATA[
    NOTIFY {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} NOTIFY
    Contact: <sip:notifier@{{core}}>
    Event: presence
    Subscription-State: active;expires={{granted}}
    Content-Type: application/pidf+xml
    {{headers}}
    Content-Length: [len]

    <?xml version="1.0" encoding="UTF-8"?>
    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:pi="urn:3gpp:ns:mcpttPresInfo:1.0" entity="{{mcptt_id}}">
    <tuple id="{{client_id}}"><status>
    {{affiliations}}
    </status></tuple>
    <pi:p-id>{{p_id}}</pi:p-id>
    </presence>
  ]]></send>
  <recv response="200"/>
</scenario>
