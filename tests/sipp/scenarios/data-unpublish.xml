<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.282 7.2.1A 4), 8.2.2 5): a publication is removed, by the tag that MCData gave it. -->
<scenario name="data-unpublish">
  <recv request="PUBLISH">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^PUBLISH {{data_service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata\r"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="mcpttInfo|mcpttPresInfo"/>
      <ereg check_it="true" assign_to="_" regexp="\nSIP-If-Match: data-etag-[0-9]+\r"/>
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
    Expires: 0
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
