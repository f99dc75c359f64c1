<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 9.2.1.3: the subscription to affiliations, new or renewed, and its first NOTIFY. -->
<scenario name="subscribe-affiliation">
  <recv request="SUBSCRIBE">
    <action>
      {{>request}}
      {{first}}
      <ereg check_it="true" assign_to="_" regexp="\nEvent: presence\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: {{asked}}\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nAccept: [^\r]*application/pidf\+xml"/>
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
    Event: presence
    Subscription-State: active;expires={{granted}}
    Content-Type: application/pidf+xml
    Content-Length: [len]

    <?xml version="1.0" encoding="UTF-8"?>
    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:pi="urn:3gpp:ns:mcpttPresInfo:1.0" entity="{{mcptt_id}}">
    <tuple id="{{client_id}}"><status>
    {{affiliations}}
    </status></tuple>
    </presence>
  ]]></send>
  <recv response="200"/>
  <Reference variables="_"/>
</scenario>
