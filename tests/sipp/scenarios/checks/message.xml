<ereg check_it="true" assign_to="_" regexp="^MESSAGE {{service}} SIP/2.0\r"/>
{{>mcptt-request}}
<ereg check_it_inverse="true" assign_to="_" regexp="\nTo: [^\r]*;tag="/>
<ereg check_it="true" assign_to="_" regexp="\nAccept-Contact: [^\r]*\*;\+g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt&quot;;require;explicit"/>
{{>info}}
