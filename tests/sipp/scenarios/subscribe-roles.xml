<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 9A.2.1.3: the subscription to the user's functional aliases, and its first NOTIFY. -->
<scenario name="subscribe-roles">
  <recv request="SUBSCRIBE">
    <action>
      {{>mcptt-request}}
      <ereg check_it="true" assign_to="_" regexp="^SUBSCRIBE {{service}} SIP/2.0\r"/>
      {{>user}}
      <ereg check_it="true" assign_to="_" regexp="&lt;anyExt&gt;\s*&lt;request-type&gt;functional-alias-status-determination&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="\nEvent: presence\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: {{asked}}\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nAccept: [^\r]*application/pidf\+xml"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    {{+reply}}
    [last_CSeq:]
    Contact: <sip:notifier@{{core}}>
    Expires: {{granted}}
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
    {{+roles}}
  ]]></send>
  <recv response="200"/>
  <Reference variables="_"/>
</scenario>
