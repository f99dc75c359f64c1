<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.282 7.1, 7.2.1: one registration. `voice` and `data` say whether each service must be in it, or must not. -->
<scenario name="data-register">
  <recv request="REGISTER">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^REGISTER sip:{{domain}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nTo: &lt;{{public_id}}&gt;\r"/>
      <ereg {{voice}}="true" assign_to="_" regexp="\nContact: [^\r]*;\+g.3gpp.mcptt[;\r]"/>
      <ereg {{voice}}="true" assign_to="_" regexp="\nContact: [^\r]*;\+g.3gpp.icsi-ref=&quot;([^&quot;]*,)?urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt[,&quot;]"/>
      <ereg {{data}}="true" assign_to="_" regexp="\nContact: [^\r]*;\+g.3gpp.mcdata.sds[;\r]"/>
      <ereg {{data}}="true" assign_to="_" regexp="\nContact: [^\r]*;\+g.3gpp.icsi-ref=&quot;([^&quot;]*,)?urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata[,&quot;]"/>
      <ereg {{data}}="true" assign_to="_" regexp="\nContact: [^\r]*;\+g.3gpp.icsi-ref=&quot;([^&quot;]*,)?urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds[,&quot;]"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="mcdata\.fd"/>
      <!-- RFC 3840 9: a feature tag is there only once. -->
      <ereg check_it_inverse="true" assign_to="_" regexp="\nContact: [^\r]*icsi-ref=[^&lt;\r]*icsi-ref="/>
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
    Contact: <{{contact}}>;expires={{granted}}
    P-Associated-URI: {{associated}}
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
