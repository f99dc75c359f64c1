{{>request}}
{{later}}
<ereg check_it="true" assign_to="_" regexp="^REFER {{session}} SIP/2.0\r"/>
<ereg check_it_inverse="true" assign_to="_" regexp="\nTo: [^\r]*;tag="/>
<!-- RFC 4488 -->
<ereg check_it="true" assign_to="_" regexp="\nRefer-Sub: false\r"/>
<ereg check_it="true" assign_to="_" regexp="\nSupported: [^\r]*norefersub"/>
<!-- RFC 4538 3: the tags are named as the recipient sees them -->
<ereg check_it="true" assign_to="_" regexp="\nTarget-Dialog: {{session_call_id}};"/>
<ereg check_it="true" assign_to="_" regexp="\nTarget-Dialog: [^\r]*;local-tag={{server_tag}}[;\r]"/>
<ereg check_it="true" assign_to="_" regexp="\nTarget-Dialog: [^\r]*;remote-tag={{console_tag}}[;\r]"/>
