<?xml version="1.0" encoding="UTF-8"?>
<!-- The console makes a private, first-to-answer or ambient listening call on demand, and it is answered. -->
<scenario name="private-call">
  {{+private-invite}}
  <send><![CDATA[
    SIP/2.0 200 OK
    {{+reply}}
    [last_CSeq:]
    {{focus}}
    Require: timer
    Session-Expires: {{interval}};refresher=uac
    Content-Type: {{content_type}}
    {{headers}}
    Content-Length: [len]

    {{body}}
  ]]></send>
  <recv request="ACK">
    <action>
      <ereg check_it="true" assign_to="_" regexp="^ACK {{call}} SIP/2.0\r"/>
    </action>
  </recv>
  <Reference variables="_"/>
</scenario>
