<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.282 7.2.1A, 7.2.2, 7.2.3: service settings. `identity` checks the access token or the MCData ID. -->
<scenario name="data-settings">
  <recv request="PUBLISH">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^PUBLISH {{data_service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata\r"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="mcpttInfo|mcpttPresInfo"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: {{asked}}\r"/>
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/vnd.3gpp.mcdata-info\+xml\r"/>
      {{identity}}
      <ereg check_it="true" assign_to="_" regexp="&lt;mcdata-client-id[^&gt;]*&gt;\s*&lt;mcdataString&gt;{{client_id}}&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/poc-settings\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="selected-user-profile-index[^&gt;]*&gt;\s*&lt;([^&gt;]*:)?user-profile-index&gt;[0-9]+&lt;/"/>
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
    SIP-ETag: data-etag-{{cseq}}
    Expires: {{granted}}
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
