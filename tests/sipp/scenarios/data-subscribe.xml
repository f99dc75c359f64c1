<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.282 8.2.3, 8.4.2.2: the subscription to affiliations, and its first NOTIFY, which has none. -->
<scenario name="data-subscribe">
  <recv request="SUBSCRIBE">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^SUBSCRIBE {{data_service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata\r"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="mcpttInfo|mcpttPresInfo"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: {{asked}}\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nAccept: [^\r]*application/pidf\+xml"/>
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/vnd.3gpp.mcdata-info\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;mcdata-request-uri[^&gt;]*&gt;\s*&lt;mcdataURI&gt;{{data_id}}&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/simple-filter\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;ns-binding prefix=&quot;pidf&quot; urn=&quot;urn:ietf:params:xml:ns:pidf&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;ns-binding prefix=&quot;mcdataPI10&quot; urn=&quot;urn:3gpp:ns:mcdataPresInfo:1.0&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;include&gt;//pidf:presence/pidf:tuple\[@id=(&quot;|.quot;){{client_id}}(&quot;|.quot;)]&lt;/include&gt;"/>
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
    Contact: <sip:data-notifier@{{core}}>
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
    Contact: <sip:data-notifier@{{core}}>
    Event: presence
    Subscription-State: active;expires={{granted}}
    Content-Type: application/pidf+xml
    Content-Length: [len]

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:pi="urn:3gpp:ns:mcdataPresInfo:1.0" entity="{{data_id}}"/>
  ]]></send>
  <recv response="200"/>
  <Reference variables="_"/>
</scenario>
