<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 10.1.3.2, 6.3.3.4: the console asks once who is in a call. -->
<scenario name="fetch-conference">
  <recv request="SUBSCRIBE">
    <action>
      <ereg check_it="true" assign_to="_" regexp="^SUBSCRIBE {{call}} SIP/2.0\r"/>
      {{>mcptt-request}}
      <ereg check_it_inverse="true" assign_to="_" regexp="\nTo: [^\r]*;tag="/>
      <ereg check_it="true" assign_to="_" regexp="\nAccept-Contact: [^\r]*\*;\+g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt&quot;;require;explicit"/>
      <ereg check_it="true" assign_to="_" regexp="\nAccept: application/conference-info\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: 0\r"/>
      {{>info}}
      <ereg check_it="true" assign_to="_" regexp="&lt;mcptt-request-uri[^&gt;]*&gt;\s*&lt;mcpttURI&gt;{{group}}&lt;/"/>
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
    Expires: 0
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
    Event: conference
    Subscription-State: terminated;reason=timeout
    Content-Type: application/conference-info+xml
    Content-Length: [len]

    <conference-info xmlns="urn:ietf:params:xml:ns:conference-info" entity="{{group}}" state="full" version="1"><users>
    <user entity="{{caller}}"><endpoint entity="{{caller}}"><status>connected</status></endpoint></user>
    <user entity="sip:gone@{{domain}}"><endpoint entity="sip:gone@{{domain}}"><status>disconnected</status></endpoint></user>
    <user entity="{{mcptt_id}}"><endpoint entity="{{mcptt_id}}"><status>connected</status></endpoint></user>
    </users></conference-info>
  ]]></send>
  <recv response="200"/>
  <Reference variables="_"/>
</scenario>
