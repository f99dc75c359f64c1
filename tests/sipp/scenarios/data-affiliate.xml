<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.282 8.2.2, 8.4.1.2: the groups in which the user is interested. -->
<scenario name="data-affiliate">
  <recv request="PUBLISH">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^PUBLISH {{data_service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata\r"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="mcpttInfo|mcpttPresInfo"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: {{asked}}\r"/>
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/vnd.3gpp.mcdata-info\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;mcdata-request-uri[^&gt;]*&gt;\s*&lt;mcdataURI&gt;{{data_id}}&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/pidf\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;presence [^&gt;]*entity=&quot;{{data_id}}&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="xmlns(:[^=]+)?=&quot;urn:3gpp:ns:mcdataPresInfo:1.0&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;tuple id=&quot;{{client_id}}&quot;&gt;\s*&lt;status&gt;\s*&lt;([^&gt;]*:)?affiliation [^&gt;]*group=&quot;sip:"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="affiliation [^&gt;]*(status|expires)="/>
      <ereg check_it="true" assign_to="_" regexp="&lt;/tuple&gt;\s*&lt;([^&gt;]*:)?p-id[^&gt;]*&gt;[^&lt;]{8,}&lt;/"/>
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
