<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 13.3.4.2: the console reports its location to whoever configured it. -->
<scenario name="location-report">
  <recv request="MESSAGE">
    <action>
      <ereg check_it="true" assign_to="_" regexp="^MESSAGE {{locator}} SIP/2.0\r"/>
      <ereg check_it="true" assign_to="_" regexp="\nAccept-Contact: [^\r]*\*;\+g.3gpp.mcptt;require;explicit"/>
      <ereg check_it="true" assign_to="_" regexp="\nContent-Type: application/vnd.3gpp.mcptt-location-info\+xml\r"/>
      <ereg check_it="true" assign_to="_" regexp="&lt;Report [^&gt;]*ReportType=&quot;NonEmergency&quot;"/>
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
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
