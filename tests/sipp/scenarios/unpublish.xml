<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 7.2.1A 4), 9.2.1.2 5); RFC 3903 4.5: a publication is removed. -->
<scenario name="unpublish">
  <recv request="PUBLISH">
    <action>
      {{>mcptt-request}}
      <ereg check_it="true" assign_to="_" regexp="^PUBLISH {{service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: 0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nSIP-If-Match: etag-[0-9]+\r"/>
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
    Expires: 0
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
