<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 6.2.4.2: the console leaves a call and keeps the session. -->
<scenario name="leave-by-refer">
  <recv request="REFER">
    <action>
      {{>refer}}
      <ereg check_it="true" assign_to="_" regexp="\nRefer-To: &lt;{{call}};method=BYE&gt;\r"/>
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
    Refer-Sub: false
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
