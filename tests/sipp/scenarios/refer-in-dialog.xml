<?xml version="1.0" encoding="UTF-8"?>
<!-- As VectorCore needs it: a REFER within the dialog of the session, which names the group. -->
<scenario name="refer-in-dialog">
  <recv request="REFER">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^REFER {{session}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nCall-ID: {{session_call_id}}\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nTo: [^\r]*;tag={{server_tag}}\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nFrom: [^\r]*;tag={{console_tag}}\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nRefer-To: &lt;{{group}}&gt;\r"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="resource-lists"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    Refer-Sub: false
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
