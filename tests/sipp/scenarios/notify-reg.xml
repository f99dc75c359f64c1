<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.229 5.4.1.5, 5.4.1.6: the network ends or shortens a registration. -->
<scenario name="notify-reg">
  <send><![CDATA[
    NOTIFY {{target}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    To: {{remote}}
    Call-ID: [call_id]
    CSeq: {{cseq}} NOTIFY
    Contact: <sip:notifier@{{core}}>
    Event: reg
    Subscription-State: active;expires={{granted}}
    Content-Type: application/reginfo+xml
    {{headers}}
    Content-Length: [len]

    <?xml version="1.0"?>
    <reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="1" state="full">
    <registration aor="{{public_id}}" id="r1" state="{{state}}">
    {{contacts}}
    </registration>
    </reginfo>
  ]]></send>
  <recv response="200"/>
</scenario>
