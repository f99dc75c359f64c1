<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.229 5.1.1.6.1: the binding is removed. -->
<scenario name="deregister">
  <recv request="REGISTER">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^REGISTER sip:{{domain}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nFrom: &lt;{{public_id}}&gt;;"/>
      <ereg check_it="true" assign_to="_" regexp="\nTo: &lt;{{public_id}}&gt;\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nContact: &lt;sip:[^\r]*;\+sip.instance="/>
      <ereg check_it="true" assign_to="_" regexp="(\nExpires: |;expires=)0[;\r]"/>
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
