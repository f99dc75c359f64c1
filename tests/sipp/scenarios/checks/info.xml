<!-- TS 24.379 F.1 -->
<ereg check_it="true" assign_to="_" regexp="Content-Type: application/vnd.3gpp.mcptt-info\+xml\r"/>
<ereg check_it="true" assign_to="_" regexp="&lt;mcpttinfo [^&gt;]*xmlns=&quot;urn:3gpp:ns:mcpttInfo:1.0&quot;"/>
