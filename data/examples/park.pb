META
key;value
description;Made-up park budget
num_projects;4
num_votes;5
budget;900
vote_type;approval
PROJECTS
project_id;cost;votes;name
p1;400;2;Benches
p2;300;4;Pond
p3;500;2;"Swings; slide"
p4;200;1;Café
VOTES
voter_id;vote
1;p1,p2
2;p3,p4
3;p2
4;p1,p2
5;p2,p3
