<?xml version="1.0" encoding="UTF-8"?>
<!-- The server invites the console, and no call comes of it. -->
<scenario name="invite-refused">
  {{+invite}}
  <recv response="{{refusal}}">
    <action>
      <ereg check_it="true" assign_to="_" regexp="\nCSeq: {{cseq}} INVITE\r"/>
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    ACK {{target}} SIP/2.0
    {{+transaction}}
    [last_To:]
    CSeq: {{cseq}} ACK
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
