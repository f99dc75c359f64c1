<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 9A.2.1.2, 9A.3.1.2: the functional aliases that the user wants. -->
<scenario name="publish-roles">
  <recv request="PUBLISH">
    <action>
      {{>mcptt-request}}
      <ereg check_it="true" assign_to="_" regexp="^PUBLISH {{service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nEvent: presence\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: {{asked}}\r"/>
      {{>user}}
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/pidf\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;presence [^&gt;]*entity=&quot;{{mcptt_id}}&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;tuple id=&quot;{{client_id}}&quot;&gt;"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="functionalAlias [^&gt;]*(status|expires)="/>
      <ereg check_it="true" assign_to="_" regexp="&lt;/tuple&gt;\s*&lt;([^&gt;]*:)?p-id-fa[^&gt;]*&gt;[^&lt;]{8,}&lt;/"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    {{+reply}}
    [last_CSeq:]
    SIP-ETag: etag-{{cseq}}
    Expires: {{asked}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
