<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.282 6.2.4.1: a message or a report from the console. SIPp matches only as far as the first zero octet. -->
<scenario name="data-take">
  <recv request="MESSAGE">
    <action>
      {{>request}}
      <ereg check_it="true" assign_to="_" regexp="^MESSAGE {{data_service}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds\r"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="mcpttInfo|mcpttPresInfo"/>
      <ereg check_it="true" assign_to="_" regexp="\nAccept-Contact: [^\r]*\*;\+g.3gpp.mcdata.sds;require;explicit[,\r]"/>
      <ereg check_it="true" assign_to="_" regexp="\nAccept-Contact: [^\r]*\*;\+g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds&quot;;require;explicit[,\r]"/>
      <ereg check_it="true" assign_to="_" regexp="\nContent-Type: multipart/mixed; ?boundary="/>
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
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
