<!-- RFC 3840, TS 24.229 7.9.2 -->
<ereg check_it="true" assign_to="_" regexp="\nContact: [^\r]*&gt;[^\r]*;\+g.3gpp.mcptt[;\r]"/>
<ereg check_it="true" assign_to="_" regexp="\nContact: [^\r]*&gt;[^\r]*;\+g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt&quot;"/>
