<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 12.1.1.1, 12.1.1.2, 12.1.1.5: the console raises or cancels an alert, or ends a group's emergency. -->
<scenario name="alert">
  <recv request="MESSAGE">
    <action>
      {{>message}}
      <ereg check_it="true" assign_to="_" regexp="&lt;mcptt-request-uri[^&gt;]*&gt;\s*&lt;mcpttURI&gt;{{group}}&lt;/"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;mcptt-client-id[^&gt;]*&gt;\s*&lt;mcpttString&gt;{{client_id}}&lt;/"/>
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 {{status}}
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
