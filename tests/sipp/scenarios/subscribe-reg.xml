<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.229 5.1.1.3, RFC 3680: the subscription to the state of the registration. -->
<scenario name="subscribe-reg">
  <recv request="SUBSCRIBE">
    <action>
      {{>request}}
      {{later}}
      <ereg check_it="true" assign_to="_" regexp="^SUBSCRIBE {{default_id}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nFrom: &lt;{{default_id}}&gt;;"/>
      <ereg check_it="true" assign_to="_" regexp="\nTo: &lt;{{default_id}}&gt;\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nEvent: reg\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: 600000\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nContact: &lt;sip:"/>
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
    Contact: <sip:notifier@{{core}}>
    Expires: {{granted}}
    {{headers}}
    Content-Length: 0
  ]]></send>
  <send><![CDATA[
    NOTIFY {{contact}} SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{to}}
    To: {{from}}
    Call-ID: [call_id]
    CSeq: {{cseq}} NOTIFY
    Contact: <sip:notifier@{{core}}>
    Event: reg
    Subscription-State: active;expires={{granted}}
    Content-Type: application/reginfo+xml
    Content-Length: [len]

    <?xml version="1.0"?>
    <reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="0" state="full">
    <registration aor="{{public_id}}" id="r1" state="active">
    <contact id="c1" state="active" event="registered"><uri>{{binding}}</uri></contact>
    </registration>
    </reginfo>
  ]]></send>
  <recv response="200"/>
  <Reference variables="_"/>
</scenario>
