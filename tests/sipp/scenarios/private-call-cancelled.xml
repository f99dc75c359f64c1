<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 6.2.5.1 1), RFC 3261 9.1: the console withdraws a private call that rings. -->
<scenario name="private-call-cancelled">
  {{+private-invite}}
  <recv request="CANCEL">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^CANCEL {{service}} SIP/2.0\r"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="\nTo: [^\r]*;tag="/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    {{+reply}}
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send><![CDATA[
    SIP/2.0 487 Request Terminated
    {{+reply}}
    CSeq: {{sequence}} INVITE
    Content-Length: 0
  ]]></send>
  <recv request="ACK"/>
  <Reference variables="_"/>
</scenario>
