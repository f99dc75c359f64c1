<!-- RFC 3261 8.1.1 -->
<ereg check_it="true" assign_to="_" regexp="\nVia: SIP/2.0/{{transport}} [^\r]*;branch=z9hG4bK[^;\r]"/>
<ereg check_it="true" assign_to="_" regexp="\nMax-Forwards: 70\r"/>
<ereg check_it="true" assign_to="_" regexp="\nFrom: [^\r]*;tag=[^;\r]"/>
<ereg check_it="true" assign_to="_" regexp="\nContent-Length: [0-9]+\r"/>
