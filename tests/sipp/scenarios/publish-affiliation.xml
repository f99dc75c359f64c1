<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 9.2.1.2, 9.3.1.2: the groups in which the user is interested. -->
<scenario name="publish-affiliation">
  <recv request="PUBLISH">
    <action>
      {{>mcptt-request}}
      <ereg check_it="true" assign_to="_" regexp="^PUBLISH {{service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nEvent: presence\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nExpires: {{asked}}\r"/>
      {{>user}}
      <ereg check_it="true" assign_to="_" regexp="Content-Type: application/pidf\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;presence [^&gt;]*entity=&quot;{{mcptt_id}}&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="xmlns(:[^=]+)?=&quot;urn:3gpp:ns:mcpttPresInfo:1.0&quot;"/>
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
    SIP-ETag: etag-{{cseq}}
    Expires: {{granted}}
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
