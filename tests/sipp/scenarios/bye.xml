<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 6.2.4.1, 8.4.1.1: the console leaves a call, or releases a session. -->
<scenario name="bye">
  <recv request="BYE">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^BYE ({{call}}|sip:session-{{tag}}@{{core}}) SIP/2.0\r"/>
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
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
