<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 10.1.1.2.1.3 to 10.1.1.2.1.5, 11.1.1.2.1.4, 11.1.1.2.1.5: the console makes a running call urgent, or
     normal again. -->
<scenario name="change-call">
  <recv request="INVITE">
    <action>
      <ereg check_it="true" assign_to="_" regexp="^INVITE {{call}} SIP/2.0\r"/>
      {{>request}}
      {{>feature-tags}}
      {{>sdp}}
      {{>info}}
      {{subject}}
      {{urgency}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    {{focus}}
    Require: timer
    Session-Expires: {{interval}};refresher=uac
    Content-Type: application/sdp
    {{headers}}
    Content-Length: [len]

    {{+sdp}}
  ]]></send>
  <recv request="ACK"/>
  <Reference variables="_"/>
</scenario>
