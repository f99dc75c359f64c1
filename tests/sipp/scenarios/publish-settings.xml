<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 7.2.1A, 7.2.2, 7.2.3: service settings, with or without the access token. -->
<scenario name="publish-settings">
  <recv request="PUBLISH">
    <action>
      {{>mcptt-request}}
      <ereg check_it="true" assign_to="_" regexp="^PUBLISH {{service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nEvent: poc-settings\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: {{asked}}\r"/>
      {{identity}}
      <!-- RFC 4354, TS 24.379 7.4.1.2.2 -->
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/poc-settings\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;poc-settings [^&gt;]*xmlns=&quot;urn:oma:params:xml:ns:poc:poc-settings&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;entity id=&quot;{{client_id}}&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;am-settings&gt;\s*&lt;answer-mode&gt;automatic&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="selected-user-profile-index[^&gt;]*&gt;\s*&lt;([^&gt;]*:)?user-profile-index&gt;[0-9]+&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="multiplex-support[^&gt;]*&gt;(true|false)&lt;/"/>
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
    SIP-ETag: etag-{{cseq}}
    Expires: {{granted}}
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
