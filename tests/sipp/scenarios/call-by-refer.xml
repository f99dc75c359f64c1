<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 10.1.1.2.2.1, 10.1.2.2.2.1, 11.1.1.2.2.1: the console starts or joins a call on a pre-established
     session. -->
<scenario name="call-by-refer">
  <recv request="REFER">
    <action>
      {{>refer}}
      <ereg check_it="true" assign_to="_" regexp="\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nContact: [^\r]*&gt;[^\r]*;\+g.3gpp.mcptt[;\r]"/>
      <!-- RFC 2392, RFC 5366: Refer-To points to the list, which has one entry -->
      <ereg check_it="true" assign_to="_" regexp="\nRefer-To: &lt;cid:([^&gt;]+)&gt;\r.*\nContent-ID: &lt;\1&gt;\r|\nContent-ID: &lt;([^&gt;]+)&gt;\r.*\nRefer-To: &lt;cid:\2&gt;\r"/>
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/resource-lists\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;resource-lists [^&gt;]*xmlns=&quot;urn:ietf:params:xml:ns:resource-lists&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;list[^&gt;]*&gt;\s*&lt;entry uri=&quot;{{group}}\?[^&quot;]*&quot;[^&gt;]*/&gt;\s*&lt;/list&gt;"/>
      <ereg check_it="true" assign_to="_" regexp="[?;]body=[^&quot;=]*session-type%3E{{session_type}}%3C"/>
      {{entry}}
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
