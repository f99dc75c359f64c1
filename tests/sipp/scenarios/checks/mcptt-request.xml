{{>request}}
<!-- RFC 6050 -->
<ereg check_it="true" assign_to="_" regexp="\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r"/>
{{later}}
